"""Evidence for a model validator: robustness, backtests, rival models and the paper's figures."""
