// Package python runs examples/python, and checks toptrace's Avro against fastavro.
// It runs only when TOPTRACE_PYTHON names an interpreter that has the examples'
// requirements, on the brokers in TOPTRACE_TEST_BROKERS or else on an embedded one.
package python
