"""The safe regions and the game behind them: pure mathematics, no files."""
