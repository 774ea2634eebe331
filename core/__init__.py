"""What the solvers share and users never see."""
