#: The same as in package.json.
__version__ = "0.2.0"
