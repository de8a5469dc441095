{{- if include "venuegate.generatesToken" . }}
{{- $name := printf "%s-internal" (include "venuegate.fullname" .) }}
{{- /* Without a cluster, as in `helm template`, lookup finds nothing and the token is new. */}}
{{- $kept := lookup "v1" "Secret" .Release.Namespace $name | dig "data" "token" "" }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "venuegate.metadata" (list . (dict "name" $name)) | nindent 2 }}
data:
  token: {{ $kept | default (randAlphaNum 43 | b64enc) | quote }}
{{- end }}
