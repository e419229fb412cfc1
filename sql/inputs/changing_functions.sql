-- DuckDB's functions whose result can differ from run to run, and the macros that call one.
WITH RECURSIVE functions AS MATERIALIZED (FROM duckdb_functions()),
changing(function_name) AS (
    (
        SELECT function_name FROM functions
        WHERE (stability = 'VOLATILE' AND function_name <> 'error')
            -- With arguments, such a function changes only with the time zone, which is fixed.
            OR (stability = 'CONSISTENT_WITHIN_QUERY' AND len(parameters) = 0)
            -- It works out the constants of a statement that is given as text.
            OR function_name = 'json_serialize_plan'
        UNION SELECT unnest($clocks::VARCHAR[])
    )
    UNION
    SELECT functions.function_name
    FROM functions JOIN changing
        ON list_contains(regexp_extract_all(lower(macro_definition), '\w+'), changing.function_name)
)
FROM changing
