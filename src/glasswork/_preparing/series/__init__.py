"""Taking each column's trend, season and own past out of a series. docs/series.md has the method."""
