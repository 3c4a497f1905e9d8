"""Training of the published methods. Each module has `train(material, out, effort=)`."""
