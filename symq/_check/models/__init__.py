"""Tests a step that has unknown objects in it, by giving them small instances that honour the text."""
