"""RabbitMQ, the SQL store, HTTP and the solver process, and the wiring that joins them to the service."""
