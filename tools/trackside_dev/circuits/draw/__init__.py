"""Schematics and the parts list, both made from the netlists."""
