"""Compiles the modules that import `aiokanren.native`. Needed at build time only."""
