"""From rules text to the AND/OR graph, and from there to an automaton."""
