"""Tables, plots, state diagrams, the HTML report and exports."""
