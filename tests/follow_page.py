"""Follow a docs page in the current folder: run each `sh` block, and save each block that names a file.

A `text` block that follows a command must appear in its output, give or take white space.
"""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)


def follow(page):
    output, commands = "", 0
    for language, name, body in BLOCK.findall(Path(page).read_text("utf-8")):
        if name:
            Path(name).write_text(body, "utf-8")
        elif language == "sh":
            output = "".join(map(run, body.splitlines()))
            commands += len(body.splitlines())
        elif language == "text":
            assert " ".join(body.split()) in " ".join(output.split()), (
                f"{page} shows\n{body}\nbut the output is\n{output}"
            )
    assert commands, f"{page} has no command"


def run(line):
    done = subprocess.run(line, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    expected = int(code[1]) if (code := re.search(r"# exit code (\d)", line)) else 0
    assert done.returncode == expected, f"{line}\nended with {done.returncode}:\n{done.stdout}"
    return done.stdout


if __name__ == "__main__":
    follow(sys.argv[1])
