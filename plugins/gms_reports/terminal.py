"""The plan on a terminal. All text goes in as `Text`, so that a name is never read as markup."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gms_cp import Result
from gms_cp.plugin import Rows, counted, printable
from gms_reports import content
from gms_reports.lanes import lanes_of
from gms_reports.sketches import ASCII, UNICODE, Strip, scatter

_MOST_BARS = 200
_BARS_BETWEEN_AXES = 40
_MOST_DETAIL_ROWS = 15
_MOST_ROWS = 60
_TIGHTEST = 5


def show(result: Result) -> None:
    screen = _Screen(result, Console(highlight=False, emoji=False, markup=False))
    screen.summary()
    if result.plan:
        screen.gantt()
        screen.charts()
        screen.tightest()
        screen.tables()
        screen.say("")
        screen.verdict()  # again, as the summary may have scrolled away


class _Screen:
    def __init__(self, result: Result, console: Console) -> None:
        self.result = result
        self.console = console
        problem = result.problem
        drawable = printable("".join(vars(UNICODE).values()), console.encoding).count("?") == 0
        self.glyphs = UNICODE if drawable else ASCII
        self.width = max(min(console.width, 160), 40)
        self.lanes = lanes_of(result)
        longest = max((cell_len(self.safe(lane.name)) for lane in self.lanes), default=0)
        self.margin = min(max(longest, 8), self.width // 5)
        self.tail = max((len(lane.caption) for lane in self.lanes), default=0) + 3
        self.strip = Strip(problem.horizon, self.width - self.margin - self.tail - 2, self.glyphs)

    def safe(self, text: object) -> str:
        return printable(text, self.console.encoding)

    def say(self, text: str, style: str = "") -> None:
        self.console.print(Text(self.safe(text), style))

    def title(self, text: str, legend: str = "") -> None:
        self.console.print()
        self.console.print(Text.assemble((self.safe(text), "bold"), (self.safe(f"  {legend}".rstrip()), "dim")))

    def line(self, label: str, body: Text | str, after: str = "", right: bool = True) -> None:
        label = self.safe(label)
        if cell_len(label) > self.margin:  # the end of a name often tells it from its neighbours
            label = set_cell_size(label[:-3], self.margin - 4) + "~" + label[-3:]
        label = label.rjust(self.margin) if right else label
        text = Text.assemble(set_cell_size(label, self.margin), " ", body, " ", (after, "dim"))
        text.rstrip()
        self.console.print(text, no_wrap=True, overflow="crop")

    def axis(self, above: bool) -> None:
        labels, line = self.strip.axis(self.result.problem.calendar)
        for text in (labels, line) if above else (line.replace("┴", "┬"), labels):
            self.line("", Text(text, "dim"))

    def verdict(self) -> None:
        self.say(content.verdict(self.result) + ".", "bold green" if self.result.valid else "bold red")

    def summary(self) -> None:
        self.say(self.result.problem.name, "bold")
        self.verdict()
        self.pairs(content.facts(self.result))
        for title, sentences in content.lists(self.result).items():
            self.title(title)
            self.pairs(("-", sentence) for sentence in sentences[:_MOST_ROWS])
            self.more(len(sentences) - _MOST_ROWS)

    def pairs(self, rows: Iterable[tuple[str, str]]) -> None:
        grid = Table.grid(padding=(0, 1))
        grid.add_column(style="dim", no_wrap=True)
        grid.add_column(overflow="fold")
        for label, text in rows:
            grid.add_row(Text(label), Text(self.safe(text)))
        self.console.print(grid)

    def more(self, count: int) -> None:
        if count > 0:
            self.say(f"... and {count:,} more; --output writes them all.", "dim")

    def gantt(self) -> None:
        problem = self.result.problem
        glyphs = self.glyphs
        lanes = self.lanes
        bars = [bar for lane in lanes for bar in lane.bars]
        marks = {"broken": "! breaks a rule", "moved": "* changed"}
        legend = [f"{glyphs.tops[-1]} out"]
        legend += [f"{glyphs.derated} derated"] if not all(bar.is_full for bar in bars) else []
        legend += [f"{glyphs.window} window"] if any(bar.window for bar in bars) else []
        legend += [f"{glyphs.owed} {content.earlier_plan(self.result)}"] if any(bar.before for bar in bars) else []
        legend += [text for look, text in marks.items() if any(bar.look == look for bar in bars)]
        if self.strip.width < problem.horizon:
            periods = counted(round(problem.horizon / self.strip.width, 1), problem.calendar.noun)
            legend += [f"{glyphs.part} partly", f"a column is about {periods}"]
        self.title("Outages", "  ".join(legend))

        for number, lane in enumerate(lanes[:_MOST_BARS]):
            if number % _BARS_BETWEEN_AXES == 0:
                self.axis(above=True)
            mark = next((text[0] for look, text in marks.items() if any(bar.look == look for bar in lane.bars)), "")
            self.line(lane.name, self.strip.bars(lane.bars), f"{lane.caption} {mark}", right=False)
        self.more(len(lanes) - _MOST_BARS)

    def charts(self) -> None:
        result = self.result
        glyphs = self.glyphs
        margins = content.column(result, "margin_mw")
        self.title("Reserve, MW", f"{glyphs.owed} required  {glyphs.tops[-1]} spare" if any(margins) else "")
        self.chart(content.column(result, "reserve_mw"), margins, 7, True, "green")
        for name in result.problem.resources:
            self.title(name[:1].upper() + name[1:], f"{glyphs.tops[-1]} used  {glyphs.line} available")
            self.chart(
                content.column(result, f"{name}_used"), content.column(result, f"{name}_available"), 5, False, "blue"
            )
        if "lolp" in result.period_rows[0] and any(risks := content.column(result, "lolp")):
            self.title("Loss-of-load probability")
            self.chart(risks, [None] * len(risks), 4, False, "magenta")

    def chart(
        self, values: Sequence[float], limits: Sequence[float | None], height: int, at_least: bool, style: str
    ) -> None:
        for label, text in self.strip.columns(values, limits, height, at_least, style):
            self.line(label, text)
        self.axis(above=False)

    def tightest(self) -> None:
        result = self.result
        keys = ["period", "start_date", "outages", "out_mw", "available_mw", "required_mw", "spare_mw"]
        rows = sorted(result.period_rows[result.problem.first_open_period - 1 :], key=lambda row: row["spare_mw"])
        self.title("Tightest periods")
        self.table(
            [
                {key: round(row[key], 1) if key.endswith("_mw") else row[key] for key in keys if key in row}
                for row in rows[:_TIGHTEST]
            ]
        )

    def tables(self) -> None:
        result = self.result
        for title, rows in content.tables(result).items():
            if title not in result.details or len(rows) <= _MOST_DETAIL_ROWS:
                self.title(title)
                self.table(rows[:_MOST_ROWS])
                self.more(len(rows) - _MOST_ROWS)
        if result.problem.baseline is not None and not result.changes:
            self.title("Nothing moves from the baseline")
        if result.front:
            x, y = content.front_axes(result)
            self.title(f"{y} against {x}")
            lines = scatter(
                [(row[x], row[y], str(row["plan"])) for row in result.front], min(self.width - 26, 70), 12, self.glyphs
            )
            for label, text in lines:
                self.say(f"{label:>19} {text}")

    def table(self, rows: Rows) -> None:
        table = Table(box=None, pad_edge=False, header_style="dim", padding=(0, 1))
        for key in rows[0]:
            numeric = any(isinstance(row.get(key), int | float) for row in rows)
            table.add_column(
                Text(self.safe(content.heading(key))), justify="right" if numeric else "left", overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(self.safe(content.cell_text(row.get(key)))) for key in rows[0]))
        self.console.print(table)
