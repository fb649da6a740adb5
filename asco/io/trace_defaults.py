"""What an import assumes unless told. Apart from the importer, so that `--help` stays light."""

TRACE_FORMATS = ("swf", "swim", "sacct", "squeue", "csv")
PARTS = ("cpus", "nodes", "gpus")
DEFAULT_SLACK = (1.5, 3.0)
DEFAULT_GRACE_SECONDS = 60.0
DEFAULT_DATA = 1.0
