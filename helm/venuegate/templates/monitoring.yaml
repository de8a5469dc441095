{{- $name := include "venuegate.fullname" . }}
{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "venuegate.metadata" (list . (dict "name" $name "labels" .Values.serviceMonitor.labels)) | nindent 2 }}
spec:
  jobLabel: app.kubernetes.io/instance
  selector:
    matchLabels:
      {{- include "venuegate.selector" (list . dict) | nindent 6 }}
  endpoints:
    - port: metrics
      interval: {{ .Values.serviceMonitor.interval }}
      # The operator sets `endpoint` to the port's name, which would displace the gateway's own label.
      honorLabels: true
{{- end }}

{{- if .Values.alerts.enabled }}
{{- $text := .Files.Get "files/alerts.yaml" | replace "RELEASE" (printf "namespace=%q, job=%q" .Release.Namespace .Release.Name) }}
{{- $absent := list }}
{{- range include "venuegate.parts" . | fromJsonArray }}
  {{- $absent = append $absent (printf "absent_over_time(target_info{namespace=%q, service=%q}[2m])" $.Release.Namespace .name) }}
{{- end }}
{{- $text = $text | replace "ANY_PART_ABSENT" (join " or " $absent)
  | replace "UNCONFIRMED_SECONDS" (toString .Values.alerts.unconfirmedSeconds)
  | replace "CLOCK_SKEW_SECONDS" (toString .Values.alerts.clockSkewSeconds)
  | replace "STREAM_LAG_SECONDS" (toString .Values.alerts.streamLagSeconds) }}
{{- $rules := dict }}
{{- range fromYamlArray $text }}{{ $_ := set $rules .alert . }}{{ end }}
{{- range .Values.alerts.disabled }}
  {{- if not (hasKey $rules .) }}
    {{- fail (printf "alerts.disabled: %s is no alert; the choices are %s" . (keys $rules | sortAlpha | join ", ")) }}
  {{- end }}
  {{- $_ := unset $rules . }}
{{- end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "venuegate.metadata" (list . (dict "name" $name "labels" .Values.alerts.labels)) | nindent 2 }}
spec:
  groups:
    - name: venuegate
      rules:
        {{- range $rules }}
        {{- toYaml (list .) | nindent 8 }}
        {{- end }}
{{- end }}
