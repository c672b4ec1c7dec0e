"""An open rig, in the words of a lab procedure. The same code serves every back end."""
