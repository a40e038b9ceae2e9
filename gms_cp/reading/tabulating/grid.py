"""Telling the tables of the grid from a planner's own of the same names, and settling the columns that they bring."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from gms_cp.common.errors import Finding
from gms_cp.reading import schema
from gms_cp.reading.log import Log
from gms_cp.reading.sources.sheets import Sheet, key_of
from gms_cp.reading.tabulating import namesakes, without_mw
from gms_cp.reading.tabulating.headers import Match, Vocabulary
from gms_cp.reading.tabulating.opening import ColumnsByTable, headers_in

_REMEDIES = {
    "nodes": "For the nodes of a grid, give it the columns node and demand_share.",
    "lines": "For the lines of a grid, give it the columns line, from_node, to_node and limit_mw.",
    "storage": "For stores of energy, give it the columns store, power_mw and energy_mwh.",
}
TABLES = tuple(_REMEDIES)
"""The tables of the grid."""


def is_ours(table: str, sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """Whether a sheet has the headers that mark one of `TABLES`. Any table may have a name or an id."""
    headers = headers_in(sheet, vocabulary)
    named = namesakes.likely_columns(headers, vocabulary)
    by_name = {own.name for own in headers if own.match >= Match.NAME}
    if table == "nodes":
        return named >= {"node", "demand_share"}
    if table == "lines":
        ends = {"from_node", "to_node"}
        return bool(ends & by_name) or (named >= ends and not named.isdisjoint(("limit_mw", "reactance")))
    return named >= {"power_mw", "energy_mwh"} or ("store" in by_name and len(named - {None}) > 2)


def withdraw_idle_setting(columns: ColumnsByTable) -> None:
    """Make the setting network_security unknown where the network is a plugin's."""
    if _plugin_has_network(columns):
        namesakes.withdraw(columns, "settings", [schema.SECURITY])


def _plugin_has_network(columns: ColumnsByTable) -> bool:
    """Whether a plugin has taken the nodes, the lines or the units' nodes. Ours need all three."""
    has_tables = all(schema.has_own_table(columns, table) for table in ("nodes", "lines"))
    return not (has_tables and schema.is_built_in(columns["units"].get("node")))


class GridSheets:
    """Decides which of the `known` sheets hold a grid. The rest join the `others`, and stay as they came."""

    def __init__(
        self,
        known: dict[str, Sheet],
        others: list[Sheet],
        columns: ColumnsByTable,
        vocabulary_of: Callable[[str], Vocabulary],
    ) -> None:
        self.known = known
        self.others = others
        self.columns = columns
        self.vocabulary_of = vocabulary_of
        self.tables = [table for table in TABLES if schema.has_own_table(columns, table)]
        self.remedies: dict[str, str] = {}

    def set_namesakes_aside(self) -> None:
        """Give up the sheets that only share a name with ours. One of them may yet turn out to be another table."""
        sheets = self._sheets()
        ours = {table for table, sheet in sheets.items() if is_ours(table, sheet, self.vocabulary_of(table))}
        if "lines" in ours:  # beside lines, a table nodes that lacks a column is at fault
            ours.add("nodes")
        for table in sheets:
            if table != "storage" and _plugin_has_network(self.columns):
                self._set_aside(table, "")
            elif table not in ours:
                self._set_aside(table, _REMEDIES[table])

    def settle_columns(self, log: Log) -> None:
        """Make unknown what means nothing without a table of the grid, once the other tables are told."""
        if sheets := self._sheets():
            rest = {table: sheet for table, sheet in self.known.items() if table not in sheets}
            if not without_mw.gives_mw(rest, self.others, self.vocabulary_of):
                for table in sheets:
                    self._set_aside(table, "For a grid, give units a capacity_mw and periods a demand_mw.")
        for sheet in self.others:
            if remedy := self.remedies.get(key_of(sheet.name)):
                log.notes.append(Finding("This table is not used", remedy, sheet.file))

        columns = self.columns
        present = self._sheets()
        if "nodes" not in present:
            for table in {"units", "storage"} & columns.keys():
                namesakes.withdraw(columns, table, ["node"])
        if "lines" not in present:
            namesakes.withdraw(columns, "outages", ["line"])
        elif schema.is_built_in(columns["outages"].get("line")):
            columns["outages"]["unit"] = replace(columns["outages"]["unit"], required=False)
        for table in set(self.tables) - present.keys():
            del columns[table]

    def _sheets(self) -> Mapping[str, Sheet]:
        return {table: self.known[table] for table in self.tables if table in self.known}

    def _set_aside(self, table: str, remedy: str) -> None:
        self.others.append(self.known.pop(table))
        self.remedies[table] = remedy
