"""The web console and its API. Like the command line, they parse, call and show, and hold no rule."""
