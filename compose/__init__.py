"""What compose.yaml mounts into its containers."""
