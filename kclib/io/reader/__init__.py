"""From the text of tables to results. Numbers come from cells with a role, and from headings.

The steps are `layout` (with `headings` and `columns`), `body` (with `outline` and `sections`),
`table_rows`, `parts`, and `results` (with `rows` and `uncertainty`). `statements` applies exact
words; `open_points`, `stray_rows` and `breaks` show the rest.
"""
