"""The science of fixed sensors."""
