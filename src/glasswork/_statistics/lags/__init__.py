"""The directed network across lags, and the innovations that it leaves. docs/series.md has the method."""
