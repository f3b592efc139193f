"""How bright things are: radiation laws, one module per kind of emitter, and calibrators."""
