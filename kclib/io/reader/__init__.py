"""From the text of tables to results. What could change a number is applied, or asked about.

The steps are `sheets`, `layout` (with `headings` and `columns`), `body` (with `statements` and
`names`), `parts`, and `results` (with `rows`, `stated_units` and `uncertainty`).
"""
