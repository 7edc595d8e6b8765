"""Ground tools: logs, replay, calibration and reports."""
