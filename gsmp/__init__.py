"""A model as a generalized semi-Markov process (GSMP). Its rules are written independently of the SimPy processes."""
