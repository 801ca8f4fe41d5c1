"""The parts that the Results tab and the dialog for tables share: pages, options and the work behind them."""
