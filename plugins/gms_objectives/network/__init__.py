"""The network: least-cost dispatch over the lines, and the rule that each peak can be served over them."""
