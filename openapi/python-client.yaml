# For openapi-python-client, which otherwise does not know that these downloads are bytes.
content_type_overrides:
  application/zip: application/octet-stream
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
