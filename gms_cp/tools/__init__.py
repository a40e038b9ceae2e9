"""What stands beside the pipeline: synthetic instances, templates, the plugin catalogue and spares."""
