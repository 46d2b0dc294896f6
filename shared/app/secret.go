package app

import (
	"context"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/secretsmanager"

	"github.com/plangate/plangate/shared/fault"
)

// secretMaxAge is how long a change in Secrets Manager may take to be seen.
const secretMaxAge = 5 * time.Minute

// HasSecret reports whether the environment gives the secret or its ARN.
func (a *App) HasSecret(name string) bool { return a.Env[name] != "" || a.Env[name+"_ARN"] != "" }

// Secret returns the variable's value, or else that of the secret in Secrets
// Manager that NAME_ARN names. No secret has a default.
func (a *App) Secret(ctx context.Context, name string) (string, error) {
	value, arn := a.Env[name], a.Env[name+"_ARN"]
	if value == "" && arn != "" {
		var err error
		if value, err = a.secrets.Load(arn, func() (string, error) { return a.fetchSecret(ctx, arn) }); err != nil {
			return "", fault.New(fault.Unavailable, "secret_unavailable", "%s could not be read from Secrets Manager", name).Because(err)
		}
	}
	if value = strings.TrimSpace(value); value == "" {
		return "", fault.New(fault.Unavailable, "not_configured", "%s is not set", name)
	}
	return value, nil
}

func (a *App) fetchSecret(ctx context.Context, arn string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	out, err := secretsmanager.NewFromConfig(a.aws).GetSecretValue(ctx, &secretsmanager.GetSecretValueInput{SecretId: &arn})
	if err != nil {
		return "", err
	}
	return aws.ToString(out.SecretString), nil
}
