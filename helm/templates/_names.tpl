{{/* Names and labels. A template that is about one plant takes (dict "root" $ "plant" $plant). */}}

{{/* A name that had to change to fit Kubernetes ends in a hash, so that a_b and a-b stay apart. */}}
{{- define "coilplan.fit" -}}
{{- if and (regexMatch "^[a-z]([a-z0-9-]*[a-z0-9])?$" .) (le (len .) 63) -}}
{{ . }}
{{- else -}}
{{- $plain := regexReplaceAll "^[^a-z]+" (regexReplaceAll "[^a-z0-9]+" . "-") "" | trunc 54 | trimSuffix "-" -}}
{{ $plain | default "plant" }}-{{ sha256sum . | trunc 8 }}
{{- end -}}
{{- end }}

{{- define "coilplan.release" -}}
{{ contains "coilplan" .Release.Name | ternary .Release.Name (printf "%s-coilplan" .Release.Name) }}
{{- end }}

{{- define "coilplan.name" -}}
{{ include "coilplan.fit" (include "coilplan.release" .) }}
{{- end }}

{{- define "coilplan.plant.name" -}}
{{ include "coilplan.fit" (printf "%s-%s" (include "coilplan.release" .root) .plant.name) }}
{{- end }}

{{- define "coilplan.selector" -}}
app.kubernetes.io/name: coilplan
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "coilplan.plant.selector" -}}
{{ include "coilplan.selector" .root }}
app.kubernetes.io/component: planner
coilplan/plant: {{ include "coilplan.fit" .plant.name | quote }}
{{- end }}

{{- define "coilplan.origin" -}}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "coilplan.labels" -}}
{{ include "coilplan.selector" . }}
{{ include "coilplan.origin" . }}
{{- end }}

{{- define "coilplan.plant.metadata" -}}
name: {{ include "coilplan.plant.name" . }}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- include "coilplan.plant.selector" . | nindent 2 }}
  {{- include "coilplan.origin" .root | nindent 2 }}
{{- end }}
