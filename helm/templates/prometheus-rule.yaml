{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "coilplan.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (include "coilplan.labels" . | fromYaml) .Values.prometheusRule.labels | toYaml | nindent 4 }}
spec:
  groups:
    - name: coilplan.plants
      rules:
        {{- $names := list }}
        {{- range $plant := .Values.plants }}
        {{- $names = append $names $plant.name }}
        - record: plant:coilplan_replicas:expected
          expr: vector({{ include "coilplan.plant.replicas" (dict "root" $ "plant" $plant) }})
          labels: {namespace: {{ $.Release.Namespace | quote }}, plant: {{ $plant.name | quote }}}
        {{- end }}
    - name: coilplan.alerts
      rules:
        {{- /* Narrowed to this release, so that a test plant of the same name can't hide a fault. */}}
        {{- $scope := printf "namespace=%q,plant=~%q" .Release.Namespace (join "|" $names) }}
        {{- $options := .Values.prometheusRule }}
        {{- $unknown := $options.disabled }}
        {{- range $rule := (.Files.Get "files/alerts.yaml" | fromYaml).groups | first | pluck "rules" | first }}
        {{- $unknown = without $unknown $rule.alert }}
        {{- if not (has $rule.alert $options.disabled) }}
        {{- $_ := set $rule "expr" (replace "plant!=\"\"" $scope $rule.expr) }}
        {{- $_ := set $rule.labels "namespace" $.Release.Namespace }}
        {{- $_ := set $rule.annotations "runbook_url" (replace "docs/runbook.md" $options.runbookUrl $rule.annotations.runbook_url) }}
        {{- list $rule | toYaml | nindent 8 }}
        {{- end }}
        {{- end }}
        {{- with $unknown }}{{ fail (printf "prometheusRule.disabled: there is no alert %s" (first .)) }}{{ end }}
{{- end }}
