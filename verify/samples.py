"""Values and events that several checks share."""

ORDER = {"id": "A", "width_mm": 100, "min_area_m2": 50, "max_area_m2": 1000}
COIL = {"id": "C", "width_mm": 1000, "length_m": 100}
BOOK = {"orders": [ORDER], "coils": [COIL]}

EVERYTHING = {
    "plants": [
        {"name": "north", "host": "north.mill.example", "settings": {"max_strips": 8}},
        {"name": "south_2", "replicas": 3, "resources": {"limits": {"cpu": 4}}},
    ],
    "broker": {
        "url": "amqps://coilplan@mq-1:5671,mq-2:5671/mill",
        "passwordSecret": {"name": "broker"},
        "caSecret": {"name": "tls"},
        "clientCertSecret": "tls",
    },
    "database": {
        "type": "postgresql",
        "urlSecret": {"name": "database"},
        "passwordSecret": {"name": "database"},
        "caSecret": {"name": "tls"},
        "clientCertSecret": "tls",
    },
    "page": {"tokenSecret": {"name": "page"}, "trustedProxies": ["10.1.0.0/16", "fd00::7"]},
    "image": {"digest": "sha256:" + "0" * 64},
    "imagePullSecrets": [{"name": "registry"}],
    "nodeSelector": {"kubernetes.io/arch": "amd64"},
    "tolerations": [{"key": "planning", "operator": "Exists"}],
    "podLabels": {"team": "planning"},
    "podAnnotations": {"note": "yes"},
    "ingress": {"enabled": True, "className": "edge", "tlsSecret": "page-tls", "annotations": {"note": "yes"}},
    "networkPolicy": {"enabled": True, "from": [{"namespaceSelector": {"matchLabels": {"role": "monitoring"}}}]},
    "serviceMonitor": {"enabled": True, "labels": {"release": "prometheus"}},
    "prometheusRule": {"enabled": True, "runbookUrl": "https://wiki.mill.example/coilplan"},
    "dashboard": {"enabled": True, "annotations": {"grafana_folder": "Mill"}},
}
