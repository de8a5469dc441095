{{/* At most 36 characters, which leaves room for "-venue-" and a venue's name in a DNS label. */}}
{{- define "venuegate.fullname" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- $name = .Values.fullnameOverride | default $name | replace "." "-" -}}
{{- if gt (len $name) 36 -}}
{{- $name = printf "%s-%s" (trunc 29 $name | trimSuffix "-") (sha256sum $name | trunc 6) -}}
{{- end -}}
{{- $name -}}
{{- end -}}

{{- define "venuegate.image" -}}
{{- $image := .Values.image -}}
{{- if $image.digest -}}
{{ $image.repository }}@{{ $image.digest }}
{{- else -}}
{{ $image.repository }}:{{ $image.tag | default .Chart.AppVersion }}
{{- end -}}
{{- end -}}

{{/* These three take (list $ PART). A part may have a `component` and a `venue`. */}}
{{- define "venuegate.selector" -}}
{{- $root := first . }}{{ $part := last . -}}
app.kubernetes.io/name: {{ $root.Chart.Name }}
app.kubernetes.io/instance: {{ $root.Release.Name | quote }}
{{- with $part.component }}
app.kubernetes.io/component: {{ . }}
{{- end }}
{{- with $part.venue }}
venuegate/venue: {{ quote . }}
{{- end }}
{{- end -}}

{{- define "venuegate.labels" -}}
{{- $root := first . -}}
{{ include "venuegate.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" }}
{{- end -}}

{{- define "venuegate.metadata" -}}
name: {{ (last .).name | quote }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- merge (include "venuegate.labels" . | fromYaml) ((last .).labels | default dict) | toYaml | nindent 2 }}
{{- end -}}
