"""The voter board: its wire protocol, its link, and the driver on top of them."""
