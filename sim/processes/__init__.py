"""The SimPy engine: a process for each unit, repairman and calendar, written from the rules and not the state space."""
