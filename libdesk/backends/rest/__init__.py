"""What the back ends that speak JSON over HTTP share."""
