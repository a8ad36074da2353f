"""Components that give the positions of the turbines."""
