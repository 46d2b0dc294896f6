// Command bootstrap is the usagecheck Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/shared/httpapi"
)

func main() { lambda.Start(httpapi.Lambda(usagecheck.Register).Invoke) }
