"""Pictures of pages to a `Score` and its geometry."""
