"""How a study's throughput grows with its workers."""

from harness import Bench, table

_CASES = 24


def throughput(bench: Bench) -> None:
    study = bench.scratch / "study.toml"
    study.write_text(f'instance = "ieee-rts-32"\nsolver = "anneal"\nwork_limit = 1e7\nseeds = {_CASES}\n')
    one, two = (bench.gms("study", study, "--out", bench.scratch / f"on-{n}", "--workers", n)["wall"] for n in (1, 2))
    ratio = bench.target(f"{one / two:.2f}, target 1.7", one / two >= 1.7)
    table("cases | 1 worker, s | 2 workers, s | ratio", [[_CASES, one, two, ratio]])
