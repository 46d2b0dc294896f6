// Command bootstrap is the stripewebhook Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/stripewebhook"
	"github.com/plangate/plangate/shared/httpapi"
)

func main() { lambda.Start(httpapi.Lambda(stripewebhook.Register).Invoke) }
