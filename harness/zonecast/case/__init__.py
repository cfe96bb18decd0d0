"""Cases: the settings of an experiment, from a TOML file and the command line."""
