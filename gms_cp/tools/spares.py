"""Cold spares for stages in series (Taneja), allocated exactly as a multiple-choice knapsack."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, log, prod
from pathlib import Path

from gms_cp.common.decimals import exact, total
from gms_cp.common.errors import Finding
from gms_cp.domain.columns import Column
from gms_cp.domain.subproblem import Subproblem
from gms_cp.reading.log import Log
from gms_cp.reading.sources import sheets
from gms_cp.reading.tabulating.headers import Vocabulary
from gms_cp.reading.tabulating.tables import lay_out
from gms_cp.reading.tabulating.values import Conventions, read_alone

MOST_SPARES = 100
_LOG_SCALE = 1e7
"""Logarithms of availability are tiny, and HiGHS's tolerances are not."""

COLUMNS = (
    Column("stages", "stage", "text", "The stage's name.", synonyms=("name",)),
    Column("stages", "failure_rate", "number", "Failures an hour.", required=True, minimum=0, synonyms=("lambda",)),
    Column(
        "stages",
        "repair_time",
        "number",
        "Hours to repair a failed unit.",
        required=True,
        minimum=0,
        synonyms=("repair_hours",),
    ),
    Column(
        "stages",
        "replacement_time",
        "number",
        "Hours to put a spare in.",
        required=True,
        minimum=0,
        synonyms=("replacement_hours",),
    ),
    Column("stages", "price", "number", "The price of one unit.", required=True, minimum=0),
    Column("stages", "weight", "number", "The weight of one unit.", default=0.0, minimum=0),
    Column("stages", "repair_cost", "number", "The cost of one repair.", default=0.0, minimum=0),
    Column("stages", "replacement_cost", "number", "The cost of one replacement.", default=0.0, minimum=0),
    Column("stages", "min_spares", "integer", "The fewest spares.", default=0, minimum=0, maximum=MOST_SPARES),
    Column("stages", "max_spares", "integer", "The most spares.", default=MOST_SPARES, minimum=0, maximum=MOST_SPARES),
)


@dataclass(frozen=True)
class Stage:
    stage: str
    failure_rate: float
    repair_time: float
    replacement_time: float
    price: float
    weight: float = 0.0
    repair_cost: float = 0.0
    replacement_cost: float = 0.0
    min_spares: int = 0
    max_spares: int = MOST_SPARES

    def availability(self, spares: int) -> float:
        """The thesis's S / (1 + (λ × replacement time + ψ) S), with ψ = λ × repair time and S = Σ ψ^j."""
        psi = self.failure_rate * self.repair_time
        inverse = 1.0
        for _ in range(spares):
            inverse /= inverse + psi
        return 1 / (inverse + self.failure_rate * self.replacement_time + psi)

    @property
    def choices(self) -> range:
        """Spares beyond the last that changes the availability are of no use."""
        counts = range(self.min_spares, self.max_spares)
        idle = (n for n in counts if self.availability(n + 1) - self.availability(n) < 1e-15)
        return range(self.min_spares, next(idle, self.max_spares) + 1)


@dataclass(frozen=True)
class Allocation:
    stages: Sequence[Stage]
    spares: Sequence[int]
    mission_hours: float

    @property
    def availability(self) -> float:
        return prod(stage.availability(n) for stage, n in zip(self.stages, self.spares, strict=True))

    @property
    def cost(self) -> float:
        upkeep = (exact(s.failure_rate) * total([s.repair_cost, s.replacement_cost]) for s in self.stages)
        return float(exact(self.mission_hours) * total(upkeep)) + self._each("price")

    @property
    def weight(self) -> float:
        return self._each("weight")

    def _each(self, field: str) -> float:
        return float(total(exact(getattr(s, field)) * (n + 1) for s, n in zip(self.stages, self.spares, strict=True)))


def allocate(
    stages: Sequence[Stage],
    mission_hours: float,
    max_cost: float = inf,
    max_weight: float = inf,
    target: float | None = None,
) -> Allocation | None:
    """The most availability within the limits; or with a `target`, the least cost that reaches it."""
    bare = Allocation(stages, [0] * len(stages), mission_hours)
    program = Subproblem()
    options = [(place, n) for place, stage in enumerate(stages) for n in stage.choices]
    best = [stage.availability(stage.choices[-1]) for stage in stages]
    losses = [_LOG_SCALE * log(best[place] / stages[place].availability(n)) for place, n in options]
    prices = [n * stages[place].price for place, n in options]
    for cost in losses if target is None else prices:
        program.column(cost, 1, whole=True)
    for place in range(len(stages)):
        program.row({column: 1 for column, option in enumerate(options) if option[0] == place}, lower=1, upper=1)
    program.row(dict(enumerate(prices)), upper=max_cost - bare.cost)
    program.row({c: n * stages[place].weight for c, (place, n) in enumerate(options)}, upper=max_weight - bare.weight)
    if target:
        program.row(dict(enumerate(losses)), upper=_LOG_SCALE * (sum(map(log, best)) - log(target)))
    while solution := program.solve():
        chosen = [column for column, value in enumerate(solution[1]) if value > 0.5]
        found = Allocation(stages, [options[column][1] for column in chosen], mission_hours)
        if (
            exact(found.cost) <= exact(min(max_cost, 1e99))
            and found.weight <= max_weight
            and found.availability >= (target or 0)
        ):
            return found
        program.row(dict.fromkeys(chosen, 1), upper=len(chosen) - 1)  # it passed only by a tolerance
    return None


def read_stages(path: Path, notes: list[Finding], decimal_mark: str | None = None) -> list[Stage]:
    columns = {column.name: column for column in COLUMNS}
    findings = Log(notes=notes)
    score = Vocabulary(columns).score
    sheet = max(sheets.file_sheets(path, score, notes), key=lambda sheet: max(map(score, sheet.rows[:50]), default=0))
    table = lay_out(sheet, Vocabulary(columns), findings)
    read_alone(table, Conventions(decimal_mark), findings)
    if not table.records:
        findings.faults.append(Finding("There is no stage", "Add a row for each.", sheet.file))
    for record in table.records:
        if record.get("min_spares", 0) > record.get("max_spares", MOST_SPARES):
            findings.faults.append(record.finding("min_spares", "This is above max_spares", "Correct one of them."))
    findings.raise_faults()
    known = ({name: value for name, value in record.values.items() if name in columns} for record in table.records)
    return [Stage(**{"stage": str(number), **values}) for number, values in enumerate(known, 1)]
