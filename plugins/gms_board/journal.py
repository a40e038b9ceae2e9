"""The file from which edits are recovered after a crash or a closed terminal."""

import json
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from platformdirs import user_state_path

from gms_board.state import Place, State


class Journal:
    """The unsaved state of one plan. `failure` says why it could not be written, if it could not."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.failure = ""

    @classmethod
    def of(cls, *inputs: object) -> "Journal":
        """The journal, in the user's state folder, of the plan that these inputs open."""
        key = sha256(ascii([str(own) for own in inputs]).encode()).hexdigest()[:16]
        return cls(user_state_path("gms-cp", appauthor=False) / "board" / f"{key}.json")

    def keep(self, state: State) -> None:
        """Replace the journal whole, so that a crash cannot leave half of one."""
        partial = self.path.with_suffix(".part")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_text(json.dumps({"places": state.places, "pins": sorted(state.pins)}), encoding="utf-8")
            partial.replace(self.path)
            self.failure = ""
        except OSError as error:
            self.failure = error.strerror or str(error)

    def read(self) -> State | None:
        """The state that was left, or None if there is none that can be read."""
        try:
            kept = json.loads(self.path.read_text(encoding="utf-8"))
            places = {
                name: Place(None if start is None else int(start), mode)
                for name, (start, mode) in kept["places"].items()
            }
            return State(places, frozenset(kept["pins"]))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def clear(self) -> None:
        """Forget the edits."""
        with suppress(OSError):
            self.path.unlink()
