"""The report: `content` says it as blocks, which `word` and `webpage` lay out."""
