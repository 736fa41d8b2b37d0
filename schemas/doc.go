// Package schemas defines the records that toptrace reads and writes, and
// their JSON and Avro encodings. The .avsc files beside it document each field.
package schemas
