"""Events in from RabbitMQ, and the outbox out to it."""
