"""Branch and bound: the root, the nodes and their tasks, and the frontier that the driver keeps."""
