// Package release holds the tests that compare this tree with the first
// release. What users wrote against that release must still work, and what they
// stored with it must still open. testdata/README.md says how the fixtures were made.
package release
