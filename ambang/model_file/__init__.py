"""The model file: reading, writing and editing its TOML. See docs/model-file.md."""
