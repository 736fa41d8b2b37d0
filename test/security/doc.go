// Package security tests TLS, logins and ACLs against Apache Kafka, and the
// messages that users get when one of them is wrong. It runs only with
// TOPTRACE_REAL_KAFKA=1.
package security
