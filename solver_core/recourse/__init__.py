"""The second stage: the redispatch of one scenario, and the cut that its duals give."""
