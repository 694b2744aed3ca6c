package awsapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"strings"
)

// Call is one request.
type Call struct {
	Action    string // as in IAM; for a REST call that routes lacks, the service, method and path
	Region    string
	AccessKey string
	// Args are named as on the wire: form and query values, a JSON body's top-level fields
	// (as JSON, unless they are strings), and for a REST call "path".
	Args map[string]string

	service  string
	protocol protocol
}

// String is the same for two calls just when one repeats the other.
func (c Call) String() string {
	return fmt.Sprint(c.AccessKey, " ", c.Region, " ", c.Action, " ", c.Args)
}

type protocol int

const (
	jsonProtocol protocol = iota
	queryProtocol
	restXMLProtocol
)

func readCall(r *http.Request) (Call, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return Call{}, err
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	c := Call{Args: map[string]string{}}
	_, credential, _ := strings.Cut(r.Header.Get("Authorization"), "Credential=")
	if scope := strings.Split(credential, "/"); len(scope) > 3 {
		c.AccessKey, c.Region, c.service = scope[0], scope[2], scope[3]
	}
	if c.service == "cloudcontrolapi" {
		c.service = "cloudformation"
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(body, &fields) // other bodies have no fields
	for name, raw := range fields {
		text := string(raw)
		_ = json.Unmarshal(raw, &text) // what is no string stays JSON
		c.Args[name] = text
	}
	values, operation := r.URL.Query(), ""
	switch target := r.Header.Get("X-Amz-Target"); {
	case target != "":
		operation = target[strings.LastIndex(target, ".")+1:]
	case strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-www-form-urlencoded"):
		if values, err = url.ParseQuery(string(body)); err != nil {
			return c, err
		}
		c.protocol, operation = queryProtocol, values.Get("Action")
	default:
		if c.service == "s3" || c.service == "route53" {
			c.protocol = restXMLProtocol
		}
		c.Args["path"], operation = r.URL.Path, route(c.service, r)
	}
	for name, list := range values {
		if name != "Action" && name != "Version" && name != "x-id" {
			c.Args[name] = strings.Join(list, ",")
		}
	}
	c.Action = c.service + ":" + operation
	return c, nil
}

// routes names the IAM actions of REST calls, as "service METHOD path[?query key]". The first that fits counts.
var routes = [][2]string{
	{"access-analyzer GET /analyzer", "ListAnalyzers"},
	{"elasticfilesystem GET /2015-02-01/file-systems", "DescribeFileSystems"},
	{"route53 GET /2013-04-01/hostedzone", "ListHostedZones"},
	{"route53 GET /2013-04-01/hostedzone/*/rrset", "ListResourceRecordSets"},
	{"securityhub GET /accounts", "DescribeHub"},
	{"s3 GET /v20180820/configuration/publicAccessBlock", "GetAccountPublicAccessBlock"},
	{"s3 GET /", "ListAllMyBuckets"},
	{"s3 GET /*?acl", "GetBucketAcl"},
	{"s3 GET /*?encryption", "GetEncryptionConfiguration"},
	{"s3 GET /*?location", "GetBucketLocation"},
	{"s3 GET /*?logging", "GetBucketLogging"},
	{"s3 GET /*?ownershipControls", "GetBucketOwnershipControls"},
	{"s3 GET /*?policy", "GetBucketPolicy"},
	{"s3 GET /*?policyStatus", "GetBucketPolicyStatus"},
	{"s3 GET /*?publicAccessBlock", "GetBucketPublicAccessBlock"},
	{"s3 GET /*?tagging", "GetBucketTagging"},
	{"s3 GET /*?versioning", "GetBucketVersioning"},
	{"s3 GET /*?list-type", "ListBucket"},
	{"s3 HEAD /*", "ListBucket"},
}

func route(service string, r *http.Request) string {
	request := service + " " + r.Method + " " + path.Clean(r.URL.Path)
	for _, candidate := range routes {
		pattern, key, _ := strings.Cut(candidate[0], "?")
		if fits, _ := path.Match(pattern, request); fits && (key == "" || r.URL.Query().Has(key)) {
			return candidate[1]
		}
	}
	if service == "s3" && strings.Count(request, "/") > 1 && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		return "GetObject"
	}
	return r.Method + strings.ReplaceAll(r.URL.Path, "/", " ") // so that "*" fits it
}
