"""The release's number. The build reads it here, so a checkout or an editable install never reports an older one."""

__version__ = "0.2.0"
