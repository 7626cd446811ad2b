"""UniLemm: ripple-down suffix rules and grammeme trees, merged into a minimal automaton."""
