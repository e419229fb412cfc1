"""Leading a query's rows back to the raw rows, and finding those that its joins drop or repeat.

This works on DuckDB's syntax tree. Every raw row has a number, and each SELECT is given one more
column, which holds the number of the row that it came from.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import duckdb

from cwt_assets import sql

Node = dict[str, Any]
TRACE = "__cwt_row"
UNTRACED = -1
_FILTERS = ("SEMI", "ANTI")


@dataclass(frozen=True)
class Side:
    """One table of a join: the raw rows that it has, and how often each comes out."""

    number: str
    dropped: dict[int, int]
    repeated: dict[int, int]
    matched: int


@dataclass(frozen=True)
class Join:
    """`sides[0]` is the table that the join's rows stand for: the one with most rows matched."""

    sides: list[Side]


def parsed(connection: duckdb.DuckDBPyConnection, statement: str) -> Node:
    """The syntax tree of one SELECT."""
    ((text,),) = connection.execute("SELECT json_serialize_sql(?)", [statement]).fetchall()
    tree = json.loads(text)
    if tree["error"]:
        raise duckdb.ParserException(tree["error_message"])
    node: Node = tree["statements"][0]["node"]
    return node


def nodes(tree: object) -> Iterator[Node]:
    """Every node of a tree."""
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    for branch in tree if isinstance(tree, list) else ():
        yield from nodes(branch)


@dataclass
class Tracer:
    """`first_rows` gives the number of each raw table's first row, by its name in lower case."""

    connection: duckdb.DuckDBPyConnection
    first_rows: dict[str, int]
    joins: list[Join] = field(default_factory=list)
    unchecked_joins: int = 0
    # Whether some rows of the result stand for several.
    merges: bool = False

    def __post_init__(self) -> None:
        self._serial = count()

    def traced(self, statement: str) -> str:
        """The statement, with the further column TRACE."""
        node = parsed(self.connection, statement)
        self._trace(node, TRACE, [])
        return self._text(node)

    def _text(self, node: Node) -> str:
        tree = json.dumps({"error": False, "statements": [{"node": node}]})
        ((text,),) = self.connection.execute("SELECT json_deserialize_sql(?)", [tree]).fetchall()
        return str(text)

    def _name(self) -> str:
        return f"{TRACE}{next(self._serial)}"

    def _trace(self, node: Node, name: str, scope: list[Node], blind: bool = False) -> bool:
        """Add the column `name`, and say whether the node reads any raw table.

        `scope` holds the common table expressions in reach.
        """
        for cte in node["cte_map"]["map"]:
            inner, trace = cte["value"]["query_node"], self._name()
            plain = inner["type"] in ("SELECT_NODE", "SET_OPERATION_NODE")
            reads_raw = plain and self._trace(inner, trace, scope)
            scope = [*scope, cte | {"trace": trace} if reads_raw else cte]
        if node["type"] == "SET_OPERATION_NODE":
            # One more column would keep apart the rows that a plain UNION makes one.
            blind |= not (node["setop_all"] and node["setop_type"].startswith("UNION"))
            branches = [self._trace(child, name, scope, blind) for child in node["children"]]
            return any(branches)
        groups = bool(node["group_expressions"]) or node["aggregate_handling"] == "FORCE_AGGREGATES"
        # The same goes for DISTINCT, which is therefore made a GROUP BY ALL.
        distinct = [m for m in node["modifiers"] if m["type"] == "DISTINCT_MODIFIER"]
        if distinct and not distinct[0]["distinct_on_targets"] and not groups:
            node["modifiers"].remove(distinct[0])
            node["aggregate_handling"], groups = "FORCE_AGGREGATES", True
        self.merges |= blind or groups or bool(distinct)
        tables = list(self._tables(node["from_table"], scope))
        numbers = self._check_join(node, tables, scope) or [number for number, _ in tables]
        number = f"coalesce({', '.join([*([] if blind else numbers), str(UNTRACED)])})"
        column = f"SELECT {f'min({number})' if groups else number} AS {name}"
        node["select_list"] += parsed(self.connection, column)["select_list"]
        return bool(tables)

    def _tables(self, ref: Node, scope: list[Node]) -> Iterator[tuple[str, Node]]:
        """Each table of a FROM clause, with the expression for the number of its raw row."""
        if ref["type"] == "JOIN":
            yield from self._tables(ref["left"], scope)
            if ref["join_type"] not in _FILTERS:
                yield from self._tables(ref["right"], scope)
        elif ref["type"] == "BASE_TABLE":
            table, alias = ref["table_name"].lower(), sql.quoted(ref["alias"] or ref["table_name"])
            if ctes := [cte for cte in scope if cte["key"].lower() == table]:
                yield from ((f"{alias}.{cte['trace']}", ref) for cte in ctes[-1:] if "trace" in cte)
            elif table in self.first_rows:
                yield f"{alias}.rowid + {self.first_rows[table]}", ref
        elif ref["type"] == "SUBQUERY":
            if self._trace(ref["subquery"]["node"], name := self._name(), scope):
                yield name, ref
        elif ref["type"] == "PIVOT" and ref["unpivot_names"]:
            wrapped = parsed(self.connection, "FROM (FROM source)")["from_table"]
            wrapped["subquery"]["node"]["from_table"] = ref["source"]
            ref["source"] = wrapped
            yield from ((number, ref) for number, _ in self._tables(wrapped, scope))

    def _check_join(
        self, node: Node, tables: list[tuple[str, Node]], scope: list[Node]
    ) -> list[str]:
        """Record any join, and return its tables' numbers with the leading one's first."""
        source, raw = node["from_table"], {id(ref) for _, ref in tables}
        # A cross join with a list of values is a way to stack columns, and is meant to repeat rows.
        while source.get("ref_type") == "CROSS" and raw.isdisjoint(map(id, nodes(source["right"]))):
            source = source["left"]
        if source["type"] != "JOIN" or (len(tables) < 2 and source["join_type"] in _FILTERS):
            return []
        # After a comma, the join's condition is in the WHERE clause.
        by_comma = any(ref.get("ref_type") == "CROSS" for ref in nodes(source))
        condition, sides = node["where_clause"] if by_comma else None, []
        try:
            for number, ref in tables:
                before = self._tally(number, ref, None, scope)
                after = self._tally(number, source, condition, scope)
                change = {row: after.get(row, 0) - times for row, times in before.items()}
                dropped = {row: -by for row, by in change.items() if by < 0}
                repeated = {row: by for row, by in change.items() if by > 0}
                if UNTRACED not in before:
                    sides.append(Side(number, dropped, repeated, len(after)))
        except duckdb.Error:
            sides = []
        self.unchecked_joins += len(sides) < len(tables)
        sides.sort(key=lambda side: (-side.matched, -len(side.dropped)))
        if sides:
            self.joins.append(Join(sides))
        return [side.number for side in sides]

    def _tally(
        self, number: str, ref: Node, condition: Node | None, scope: list[Node]
    ) -> dict[int, int]:
        node = parsed(self.connection, f"SELECT {number}, count(*) FROM source GROUP BY 1")
        in_reach = {cte["key"].lower(): {"key": cte["key"], "value": cte["value"]} for cte in scope}
        node |= {"from_table": ref, "where_clause": condition}
        node["cte_map"]["map"] = list(in_reach.values())
        tally = dict(self.connection.execute(self._text(node)).fetchall())
        tally.pop(None, None)
        return tally
