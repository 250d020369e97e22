apiVersion: v2
name: coilplan
description: Order and coil events in from RabbitMQ, checked cut plans out
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
keywords: [cutting-stock, slitting, mes, rabbitmq]
