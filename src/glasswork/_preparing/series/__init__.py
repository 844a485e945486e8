"""Taking each column's trend, season and own past out of rows that follow one another. docs/series.md has the method."""
