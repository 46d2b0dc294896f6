// Command bootstrap is the admin Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/shared/httpapi"
)

func main() { lambda.Start(httpapi.Lambda(admin.Register).Invoke) }
