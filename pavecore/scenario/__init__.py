"""One scenario in, curves out: controls, traffic growth, uncertainty, sensitivity and presets."""
