"""The base of every table: pandera holds the declaration, and the Arrow types derive from it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, make_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, dataclass_transform

import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa

from cwt_assets.schemas.glossary import GLOSSARY

# To mypy, a table's class is the type of its rows. Pandera needs the types of its columns.
if TYPE_CHECKING:
    Text: TypeAlias = str
    Whole: TypeAlias = int
    Number: TypeAlias = float
    Flag: TypeAlias = bool
else:
    Text, Whole, Number, Flag = pd.StringDtype, pd.Int64Dtype, pd.Float64Dtype, pd.BooleanDtype

_TYPES = {
    "string": (pa.string(), "VARCHAR"),
    "Int64": (pa.int64(), "BIGINT"),
    "Float64": (pa.float64(), "DOUBLE"),
    "boolean": (pa.bool_(), "BOOLEAN"),
}
_TO_PANDAS = {arrow: pd.api.types.pandas_dtype(name) for name, (arrow, _) in _TYPES.items()}


def required(description: str | None = None, **checks: Any) -> Any:
    """A column that every row fills. Without a description it takes the glossary's."""
    return pandera.Field(description=description, **checks)


def optional(description: str | None = None, **checks: Any) -> Any:
    """A column that may be NULL."""
    return pandera.Field(description=description, nullable=True, **checks)


def filled(description: str | None = None, **checks: Any) -> Any:
    """A required column that a step may leave to its caller, as it does the survey year."""
    return required(description, **checks)


def rule(column: str, remedy: str) -> Callable[[Callable[..., Any]], Any]:
    """A check across a row's columns. A failure blames `column` and tells the user `remedy`."""
    return pandera.dataframe_check(title=column, description=remedy, ignore_na=False)


@dataclass(frozen=True)
class Column:
    """What the readers, the store and the docs need to know of a column."""

    name: str
    arrow_type: pa.DataType
    sql_type: str
    description: str
    nullable: bool
    choices: tuple[str, ...]


@dataclass_transform(kw_only_default=True, field_specifiers=(required,))
class Table(pandera.DataFrameModel):
    """A table. Its docstring is its description, and `_key` names what tells its rows apart.

    Calling the class makes one row, a plain dataclass whose fields mypy checks.
    """

    _key: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, **values: Any) -> Any:
        return cls._row_type()(**values)

    @classmethod
    @cache
    def _row_type(cls) -> Any:
        fields = [(name, Any, None) for name in cls.table_columns()]
        return make_dataclass(cls.__name__, fields, slots=True)

    @classmethod
    def records(cls, table: pa.Table) -> list[Self]:
        """The rows of an Arrow table with these columns. For many rows, work on whole columns."""
        columns = (table[name].to_pylist() for name in cls.table_columns())
        return list(map(cls._row_type(), *columns))

    @classmethod
    def sql_name(cls) -> str:
        """The name in DuckDB and in Dagster: the class's, in snake case."""
        return "".join(f"_{c.lower()}" if c.isupper() else c for c in cls.__name__).lstrip("_")

    @classmethod
    def table_key(cls) -> tuple[str, ...]:
        """The columns that no two rows of one year share; none where rows may repeat."""
        return cls._key

    @classmethod
    def sql_description(cls) -> str:
        """What one row is."""
        return " ".join((cls.__doc__ or "").split())

    @classmethod
    @cache
    def table_columns(cls) -> dict[str, Column]:
        """The columns, in order."""
        columns = {}
        for name, column in cls.to_schema().columns.items():
            arrow_type, sql_type = _TYPES[str(column.dtype).partition("[")[0]]
            allowed = [c.statistics["allowed_values"] for c in column.checks if c.name == "isin"]
            description = column.description or GLOSSARY[name]
            choices = tuple(allowed[0]) if allowed else ()
            columns[name] = Column(
                name, arrow_type, sql_type, description, column.nullable, choices
            )
        return columns

    @classmethod
    def conform(
        cls, data: pa.Table | Iterable[Self | Mapping[str, Any]] = (), **fixed: Any
    ) -> pa.Table:
        """Rows or an Arrow table in this table's columns and types. NaN becomes NULL."""
        columns = cls.table_columns()
        if isinstance(data, pa.Table):
            size, given = len(data), dict(zip(data.column_names, data.columns, strict=True))
        else:
            rows: list[Any] = list(data)
            size = len(rows)
            if rows and isinstance(rows[0], Mapping):
                given = {name: [row.get(name) for row in rows] for name in set().union(*rows)}
            else:
                given = {name: [getattr(row, name) for row in rows] for name in columns}
        if unknown := given.keys() - columns.keys():
            raise TypeError(f"{cls.sql_name()} has no column {sorted(unknown)}")
        arrays = {}
        for name, column in columns.items():
            if name in fixed or name not in given:
                arrays[name] = pa.repeat(pa.scalar(fixed.get(name), column.arrow_type), size)
            elif isinstance(given[name], list):
                arrays[name] = pa.array(given[name], column.arrow_type, from_pandas=True)
            else:
                arrays[name] = given[name].cast(column.arrow_type)
        return pa.table(arrays)

    @classmethod
    def checked(cls, data: pa.Table | Iterable[Self | Mapping[str, Any]], **fixed: Any) -> pa.Table:
        """A result, conformed. One that breaks its schema is our fault, and is never published."""
        table, key = cls.conform(data, **fixed), list(cls.table_key())
        for failure in cls.failures(table)[:1]:
            row = table.slice(failure["index"], 1).to_pylist()[0]
            where = f"{cls.sql_name()}.{failure['column']}"
            raise ValueError(f"{where} fails {failure['check']}: {row}")
        if key and len(table.group_by(key, use_threads=False).aggregate([])) < len(table):
            raise ValueError(f"{cls.sql_name()} repeats its key {key}")
        return table

    @classmethod
    def failures(cls, table: pa.Table) -> list[dict[str, Any]]:
        """Every check that a row of a conformed table fails: its `index`, `column` and `check`."""
        schema = cls._checking(
            # Most columns have no check but their type, which `conform` has given them.
            tuple(
                name
                for name, column in cls.to_schema().columns.items()
                if ((nulls := table[name].null_count) and not column.nullable)
                or (column.checks and nulls < len(table))
            )
        )
        if len(table) == 0 or not (schema.columns or schema.checks):
            return []
        table = table if schema.checks else table.select(list(schema.columns))
        try:
            schema.validate(table.to_pandas(types_mapper=_TO_PANDAS.get), lazy=True, inplace=True)
        except pandera.errors.SchemaErrors as errors:
            return [
                {"index": index, "column": error.column_name, "check": error.check}
                for error in errors.schema_errors
                for index in _failed_rows(error)
            ]
        return []

    @classmethod
    @cache
    def _checking(cls, names: tuple[str, ...]) -> pandera.DataFrameSchema:
        whole = cls.to_schema()
        return pandera.DataFrameSchema({n: whole.columns[n] for n in names}, whole.checks)


def _failed_rows(error: Any) -> list[int]:
    if not isinstance(error.failure_cases, pd.DataFrame):
        raise error
    return sorted({int(index) for index in error.failure_cases["index"]})
