// Command bootstrap is the billing Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/billing"
	"github.com/plangate/plangate/shared/httpapi"
)

func main() { lambda.Start(httpapi.Lambda(billing.Register).Invoke) }
