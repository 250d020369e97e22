"""`make verify-deploy`: checks the image, the chart, the monitoring and the contract with real tools."""
