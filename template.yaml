AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Plangate, the entitlement service.

Parameters:
  StripeMode:
    Type: String
    AllowedValues: [test, live]
    Description: Stripe's mode. Events of the other mode are ignored, and a key of the other mode is refused.
  StripeSecretKeyArn:
    Type: String
    Default: ""
    AllowedPattern: "^$|^arn:[^:]+:secretsmanager:.+"
    Description: The ARN of a Secrets Manager secret that holds your Stripe secret key. Checkout needs it.
      The six characters at its end may be left out.
  SecretsKmsKeyArn:
    Type: String
    Default: ""
    AllowedPattern: "^$|^arn:[^:]+:kms:.+:key/.+"
    Description: The ARN of the KMS key that encrypts that secret and the OIDC client secret, if it is a key of your own.
  ExistingTable:
    Type: String
    Default: ""
    AllowedPattern: "^$|^[A-Za-z0-9_.-]{3,255}$"
    Description: The name of a retained or restored table to use in place of a new one. Keep it set from then on.
  ExistingStreamLabel:
    Type: String
    Default: ""
    AllowedPattern: "^[0-9T:.-]*$"
    Description: That table's LatestStreamLabel, if it has a stream of new images. Without it, events wait for the sweep of each minute.
  EventBusName:
    Type: String
    Default: ""
    AllowedPattern: "^$|^[A-Za-z0-9_./-]{1,256}$"
    Description: An EventBridge bus of this account and region that is given every event.
  StripePrices:
    Type: String
    Default: ""
    Description: Stripe prices beside those in the catalog, such as GROWTH_MONTHLY=price_1,GROWTH_YEARLY=price_2.
  BillingProvider:
    Type: String
    Default: stripe
    AllowedValues: [stripe, none]
    Description: With none, a licence sets the plan of every workspace.
  Licence:
    Type: String
    Default: ""
    Description: The signed licence, for BillingProvider none.
  LicencePublicKey:
    Type: String
    Default: ""
    Description: The public key that verifies the licence.
  CorsOrigins:
    Type: String
    Default: ""
    Description: The origins whose pages may call the public and token routes, set apart by commas.
  PublicUrl:
    Type: String
    Default: ""
    AllowedPattern: "^$|^https://.+"
    Description: The address at which payers reach the API, if it is not the one that your backend calls.
  OidcJwksUrl:
    Type: String
    Default: ""
    Description: To let staff present JWTs of your identity provider, its JWKS address.
  OidcIssuer:
    Type: String
    Default: ""
    Description: Your identity provider's issuer, for JWTs and for single sign-on.
  OidcAudience: {Type: String, Default: ""}
  OidcRoleClaim: {Type: String, Default: plangate_role}
  OidcAlgorithm: {Type: String, Default: RS256, AllowedValues: [RS256, RS384, RS512, PS256, ES256, ES384, EdDSA]}
  OidcClientId:
    Type: String
    Default: ""
    Description: To let staff sign in to the console through OidcIssuer, the ID of the client that you registered there.
  OidcClientSecretArn:
    Type: String
    Default: ""
    AllowedPattern: "^$|^arn:[^:]+:secretsmanager:.+"
    Description: The ARN of a Secrets Manager secret that holds that client's secret, if it has one.
  OidcScopes:
    Type: String
    Default: ""
    Description: The scopes to ask for, if they are not openid, email and profile.
  OidcEmailRoles:
    Type: String
    Default: ""
    AllowedPattern: "^$|^([^,@]+@[^,@]+= *(super_admin|admin|support|auditor) *(,|$))+$"
    ConstraintDescription: must be pairs such as ann@example.com=admin, set apart by commas
    Description: Roles by verified address, such as ann@example.com=super_admin,bo@example.com=support.
  OidcGroupRoles:
    Type: String
    Default: ""
    AllowedPattern: "^$|^([^,]+= *(super_admin|admin|support|auditor) *(,|$))+$"
    ConstraintDescription: must be pairs such as Engineering=admin, set apart by commas
    Description: Roles by group, such as Engineering=admin,Help Desk=support.
  OidcGroupsClaim: {Type: String, Default: groups}
  OidcSessionHours:
    Type: Number
    Default: 1
    AllowedValues: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
    Description: How long a single sign-on lasts before the provider is asked again.
  OidcRedirectUrl:
    Type: String
    Default: ""
    AllowedPattern: "^$|^https://[^/]+/console/sign-in/callback$"
    Description: The callback's address, if staff reach the console through a proxy that changes the Host header.
  RequestsPerSecond:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: The throttle of each route.
  RequestBurst:
    Type: Number
    Default: 0
    MinValue: 0
    Description: The burst of each route; 0 makes it RequestsPerSecond. An account allows at most 5000.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [7, 14, 30, 60, 90, 180, 365]
  AlarmTopicArn:
    Type: String
    Default: ""
    Description: An SNS topic that is told when an alarm fires.

Rules:
  SignInNeedsAnIssuer:
    RuleCondition: !Not [!Equals [!Ref OidcClientId, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref OidcIssuer, ""]]
        AssertDescription: OidcClientId needs OidcIssuer.
  AnIssuerNeedsAUse:
    RuleCondition: !Not [!Equals [!Ref OidcIssuer, ""]]
    Assertions:
      - Assert: !Or [!Not [!Equals [!Ref OidcClientId, ""]], !Not [!Equals [!Ref OidcJwksUrl, ""]]]
        AssertDescription: OidcIssuer needs OidcClientId, or OidcJwksUrl and OidcAudience.

Conditions:
  MakesTable: !Equals [!Ref ExistingTable, ""]
  HasStream: !Or [!Condition MakesTable, !Not [!Equals [!Ref ExistingStreamLabel, ""]]]
  HasBus: !Not [!Equals [!Ref EventBusName, ""]]
  HasBurst: !Not [!Equals [!Ref RequestBurst, "0"]]
  HasKmsKey: !Not [!Equals [!Ref SecretsKmsKeyArn, ""]]
  HasStripeKey: !Not [!Equals [!Ref StripeSecretKeyArn, ""]]
  HasOidcSecret: !Not [!Equals [!Ref OidcClientSecretArn, ""]]
  TakesNoJwts: !Equals [!Ref OidcJwksUrl, ""]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]

Globals:
  Function:
    CodeUri: .
    Handler: bootstrap
    Runtime: provided.al2023
    Architectures: [arm64]
    MemorySize: 512
    Environment:
      Variables:
        TABLE_NAME: !If [MakesTable, !Ref Table, !Ref ExistingTable]
        STRIPE_MODE: !Ref StripeMode
        STRIPE_PRICES: !Ref StripePrices
        BILLING_PROVIDER: !Ref BillingProvider
        PLANGATE_LICENCE: !Ref Licence
        PLANGATE_LICENCE_PUBLIC_KEY: !Ref LicencePublicKey
        OIDC_JWKS_URL: !Ref OidcJwksUrl
        # An issuer that is only for single sign-on goes to the console alone.
        OIDC_ISSUER: !If [TakesNoJwts, "", !Ref OidcIssuer]
        OIDC_AUDIENCE: !Ref OidcAudience
        OIDC_ROLE_CLAIM: !Ref OidcRoleClaim
        OIDC_ALGORITHM: !Ref OidcAlgorithm
        # Empty in AWS. sam local can override only what is declared.
        DYNAMODB_ENDPOINT: ""

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    Condition: MakesTable
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: due_pk, AttributeType: S}
        - {AttributeName: due_sk, AttributeType: S}
        - {AttributeName: list_pk, AttributeType: S}
        - {AttributeName: list_sk, AttributeType: S}
      KeySchema: [{AttributeName: pk, KeyType: HASH}, {AttributeName: sk, KeyType: RANGE}]
      GlobalSecondaryIndexes:
        - IndexName: due
          KeySchema: [{AttributeName: due_pk, KeyType: HASH}, {AttributeName: due_sk, KeyType: RANGE}]
          Projection: {ProjectionType: ALL}
        - IndexName: list
          KeySchema: [{AttributeName: list_pk, KeyType: HASH}, {AttributeName: list_sk, KeyType: RANGE}]
          Projection: {ProjectionType: ALL}

  TokenSecret:
    Type: AWS::SecretsManager::Secret
    Properties:
      Description: The root of the keys that sign feature tokens.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  EventSecret:
    Type: AWS::SecretsManager::Secret
    Properties:
      Description: The root of the secrets that sign webhooks. If it is replaced, every endpoint needs a new secret.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  # These two begin as random text, which no signature matches.
  WebhookSecret:
    Type: AWS::SecretsManager::Secret
    Properties:
      Description: Replace with the signing secret of the Stripe endpoint; during a roll, both, with a comma.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  ConnectWebhookSecret:
    Type: AWS::SecretsManager::Secret
    Properties:
      Description: Replace with the signing secret of the Stripe Connect endpoint, if you have one.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RequestsPerSecond
        ThrottlingBurstLimit: !If [HasBurst, !Ref RequestBurst, !Ref RequestsPerSecond]
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        Format: '{"request_id":"$context.requestId","time":"$context.requestTime","ip":"$context.identity.sourceIp","route":"$context.routeKey","status":"$context.status","ms":"$context.responseLatency"}'

  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  FunctionLogs:
    Type: AWS::Logs::LogGroup
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  FeatureCheckFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Checks, entitlements, tokens, OFREP and public plans. It cannot write.
      Timeout: 10
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      Environment:
        Variables:
          CORS_ORIGINS: !Ref CorsOrigins
          TOKEN_SECRET_ARN: !Ref TokenSecret
          TOKEN_SECRET: "" # for sam local
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
            - Effect: Allow
              Resource: [!Ref TokenSecret]
              Action: [secretsmanager:GetSecretValue]
      Events:
        Check: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/check"}}
        Entitlements: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/entitlements"}}
        Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/tokens"}}
        Bits: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/tokens/bits"}}
        Me: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/me"}}
        MyUsage: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/me/usage"}}
        MyBreakdown: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/me/usage/breakdown"}}
        Jwks: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/.well-known/jwks.json"}}
        Plans: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/plans"}}
        Health: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/healthz"}}
        OpenApi: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/openapi.json"}}
        OfrepAll: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/ofrep/v1/evaluate/flags"}}
        OfrepOne: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/ofrep/v1/evaluate/flags/{key}"}}

  UsageCheckFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Usage limits, reservations and grants.
      Timeout: 10
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:ConditionCheckItem, dynamodb:Query]
      Events:
        Usage: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/usage/{proxy+}"}}

  StripeWebhookFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Stripe's events.
      Timeout: 28
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      Environment:
        Variables:
          STRIPE_SECRET_KEY_ARN: !Ref StripeSecretKeyArn
          STRIPE_WEBHOOK_SECRET_ARN: !Ref WebhookSecret
          STRIPE_CONNECT_WEBHOOK_SECRET_ARN: !Ref ConnectWebhookSecret
          STRIPE_WEBHOOK_SECRET: "" # for sam local
          STRIPE_CONNECT_WEBHOOK_SECRET: ""
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem, dynamodb:Query]
            - Effect: Allow
              Resource: [!Ref WebhookSecret, !Ref ConnectWebhookSecret]
              Action: [secretsmanager:GetSecretValue]
            - !If
              - HasStripeKey
              - Effect: Allow
                Resource: [!Ref StripeSecretKeyArn, !Sub "${StripeSecretKeyArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasKmsKey
              - Effect: Allow
                Resource: !Ref SecretsKmsKeyArn
                Action: [kms:Decrypt]
                Condition: {StringEquals: {"kms:ViaService": !Sub "secretsmanager.${AWS::Region}.amazonaws.com"}}
              - !Ref AWS::NoValue
      Events:
        Account: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/webhooks/stripe"}}
        Connect: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/webhooks/stripe/connect"}}

  BillingFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Checkout, the portal, changes, the confirm page and quotes.
      Timeout: 28
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      Environment:
        Variables:
          PUBLIC_URL: !Ref PublicUrl
          STRIPE_SECRET_KEY_ARN: !Ref StripeSecretKeyArn
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem, dynamodb:Query]
            - Effect: Allow
              Resource: !If [MakesTable, !Sub "${Table.Arn}/index/list", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/list"]
              Action: [dynamodb:Query]
            - !If
              - HasStripeKey
              - Effect: Allow
                Resource: [!Ref StripeSecretKeyArn, !Sub "${StripeSecretKeyArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasKmsKey
              - Effect: Allow
                Resource: !Ref SecretsKmsKeyArn
                Action: [kms:Decrypt]
                Condition: {StringEquals: {"kms:ViaService": !Sub "secretsmanager.${AWS::Region}.amazonaws.com"}}
              - !Ref AWS::NoValue
      Events:
        Billing: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v1/billing/{proxy+}"}}
        ConfirmPage: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/billing/confirm/{secret}"}}

  AdminFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: The catalog, workspaces, keys and the audit log.
      Timeout: 28
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      MemorySize: 1024
      Environment:
        Variables:
          EVENT_BUS_NAME: !Ref EventBusName
          EVENT_SECRET_ARN: !Ref EventSecret
          EVENT_SECRET: "" # for sam local
          STRIPE_SECRET_KEY_ARN: !Ref StripeSecretKeyArn
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem, dynamodb:Query]
            - Effect: Allow
              Resource:
                - !If [MakesTable, !Sub "${Table.Arn}/index/list", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/list"]
                - !If [MakesTable, !Sub "${Table.Arn}/index/due", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/due"]
              Action: [dynamodb:Query]
            - Effect: Allow
              Resource: [!Ref EventSecret]
              Action: [secretsmanager:GetSecretValue]
            - !If
              - HasStripeKey
              - Effect: Allow
                Resource: [!Ref StripeSecretKeyArn, !Sub "${StripeSecretKeyArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasKmsKey
              - Effect: Allow
                Resource: !Ref SecretsKmsKeyArn
                Action: [kms:Decrypt]
                Condition: {StringEquals: {"kms:ViaService": !Sub "secretsmanager.${AWS::Region}.amazonaws.com"}}
              - !Ref AWS::NoValue
      Events:
        Admin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/admin/{proxy+}"}}
        Erasures: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v1/erasures/{id}"}}
        Users: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/users/{id}"}}
        Workspaces: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/workspaces/{proxy+}"}}

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: The web console.
      Timeout: 28
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      MemorySize: 1024
      Environment:
        Variables:
          EVENT_BUS_NAME: !Ref EventBusName
          EVENT_SECRET_ARN: !Ref EventSecret
          EVENT_SECRET: "" # for sam local
          STRIPE_SECRET_KEY_ARN: !Ref StripeSecretKeyArn
          OIDC_ISSUER: !Ref OidcIssuer
          OIDC_CLIENT_ID: !Ref OidcClientId
          OIDC_CLIENT_SECRET_ARN: !Ref OidcClientSecretArn
          OIDC_SCOPES: !Ref OidcScopes
          OIDC_EMAIL_ROLES: !Ref OidcEmailRoles
          OIDC_GROUP_ROLES: !Ref OidcGroupRoles
          OIDC_GROUPS_CLAIM: !Ref OidcGroupsClaim
          OIDC_SESSION_HOURS: !Ref OidcSessionHours
          OIDC_REDIRECT_URL: !Ref OidcRedirectUrl
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem, dynamodb:Query]
            - Effect: Allow
              Resource:
                - !If [MakesTable, !Sub "${Table.Arn}/index/list", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/list"]
                - !If [MakesTable, !Sub "${Table.Arn}/index/due", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/due"]
              Action: [dynamodb:Query]
            - Effect: Allow
              Resource: [!Ref EventSecret]
              Action: [secretsmanager:GetSecretValue]
            - !If
              - HasStripeKey
              - Effect: Allow
                Resource: [!Ref StripeSecretKeyArn, !Sub "${StripeSecretKeyArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasOidcSecret
              - Effect: Allow
                Resource: [!Ref OidcClientSecretArn, !Sub "${OidcClientSecretArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasKmsKey
              - Effect: Allow
                Resource: !Ref SecretsKmsKeyArn
                Action: [kms:Decrypt]
                Condition: {StringEquals: {"kms:ViaService": !Sub "secretsmanager.${AWS::Region}.amazonaws.com"}}
              - !Ref AWS::NoValue
      Events:
        Pages: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/console/{proxy+}"}}
        # The default route: /console, with or without its slash, and the 404 of every unknown path.
        Rest: {Type: HttpApi, Properties: {ApiId: !Ref Api}}

  TrialExpirerFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Closes what has ended, and asks Stripe about what has gone quiet.
      Timeout: 240
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      EventInvokeConfig: {MaximumRetryAttempts: 0} # the next run is the retry
      DeadLetterQueue: {Type: SQS, TargetArn: !GetAtt ExpirerDeadLetters.Arn}
      Environment:
        Variables:
          STRIPE_SECRET_KEY_ARN: !Ref StripeSecretKeyArn
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem, dynamodb:Query, dynamodb:Scan] # Scan is for erasures
            - Effect: Allow
              Resource:
                - !If [MakesTable, !Sub "${Table.Arn}/index/list", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/list"]
                - !If [MakesTable, !Sub "${Table.Arn}/index/due", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/due"]
              Action: [dynamodb:Query]
            - !If
              - HasStripeKey
              - Effect: Allow
                Resource: [!Ref StripeSecretKeyArn, !Sub "${StripeSecretKeyArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasKmsKey
              - Effect: Allow
                Resource: !Ref SecretsKmsKeyArn
                Action: [kms:Decrypt]
                Condition: {StringEquals: {"kms:ViaService": !Sub "secretsmanager.${AWS::Region}.amazonaws.com"}}
              - !Ref AWS::NoValue
      Events:
        Schedule:
          Type: ScheduleV2
          Properties:
            OmitName: true # or a second stack's schedule would have the same name
            ScheduleExpression: rate(5 minutes)
            DeadLetterConfig: {Arn: !GetAtt ExpirerDeadLetters.Arn}

  ExpirerDeadLetters:
    Type: AWS::SQS::Queue
    Properties: {MessageRetentionPeriod: 1209600, SqsManagedSseEnabled: true}

  InvoicerFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Invoices overage, and buys automatic top-ups.
      Timeout: 60 # so that runs do not overlap, and together stay under Stripe's rate limit
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      EventInvokeConfig: {MaximumRetryAttempts: 0} # the next run is the retry
      Environment:
        Variables:
          STRIPE_SECRET_KEY_ARN: !Ref StripeSecretKeyArn
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem, dynamodb:Query]
            - Effect: Allow
              Resource:
                - !If [MakesTable, !Sub "${Table.Arn}/index/due", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/due"]
              Action: [dynamodb:Query]
            - !If
              - HasStripeKey
              - Effect: Allow
                Resource: [!Ref StripeSecretKeyArn, !Sub "${StripeSecretKeyArn}-??????"]
                Action: [secretsmanager:GetSecretValue]
              - !Ref AWS::NoValue
            - !If
              - HasKmsKey
              - Effect: Allow
                Resource: !Ref SecretsKmsKeyArn
                Action: [kms:Decrypt]
                Condition: {StringEquals: {"kms:ViaService": !Sub "secretsmanager.${AWS::Region}.amazonaws.com"}}
              - !Ref AWS::NoValue
      Events:
        Schedule:
          Type: ScheduleV2
          Properties:
            OmitName: true # or a second stack's schedule would have the same name
            ScheduleExpression: rate(1 minute)

  EventDispatcherFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Description: Takes events to webhook endpoints and EventBridge.
      Timeout: 60
      LoggingConfig: {LogGroup: !Ref FunctionLogs}
      EventInvokeConfig: {MaximumRetryAttempts: 0} # the next sweep is the retry
      Environment:
        Variables:
          EVENT_BUS_NAME: !Ref EventBusName
          EVENT_SECRET_ARN: !Ref EventSecret
          EVENT_SECRET: "" # for sam local
      Policies:
        - Statement:
            - Effect: Allow
              Resource: !If [MakesTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
              Action: [dynamodb:GetItem, dynamodb:PutItem]
            - Effect: Allow
              Resource:
                - !If [MakesTable, !Sub "${Table.Arn}/index/due", !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/index/due"]
              Action: [dynamodb:Query]
            - Effect: Allow
              Resource: [!Ref EventSecret]
              Action: [secretsmanager:GetSecretValue]
            - !If
              - HasStream
              - Effect: Allow
                Resource: !If [MakesTable, !GetAtt Table.StreamArn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/stream/${ExistingStreamLabel}"]
                Action: [dynamodb:DescribeStream, dynamodb:GetRecords, dynamodb:GetShardIterator, dynamodb:ListStreams]
              - !Ref AWS::NoValue
            - !If
              - HasBus
              - Effect: Allow
                Resource: !Sub "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBusName}"
                Action: [events:PutEvents]
              - !Ref AWS::NoValue
      Events:
        Sweep:
          Type: ScheduleV2
          Properties:
            OmitName: true
            ScheduleExpression: rate(1 minute)

  Outbox:
    Type: AWS::Lambda::EventSourceMapping
    Condition: HasStream
    Properties:
      FunctionName: !Ref EventDispatcherFunction
      EventSourceArn: !If [MakesTable, !GetAtt Table.StreamArn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}/stream/${ExistingStreamLabel}"]
      StartingPosition: LATEST
      BatchSize: 25
      ParallelizationFactor: 8
      # What these give up on is still in the outbox, for the sweep.
      MaximumRetryAttempts: 2
      MaximumRecordAgeInSeconds: 120
      FilterCriteria:
        Filters:
          - Pattern: '{"dynamodb": {"NewImage": {"due_pk": {"S": [{"prefix": "OUTBOX#"}]}}}}'

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API is answering 5xx.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 3
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  WebhookFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Stripe's events are failing or being refused, so plans may be out of date.
      Namespace: Plangate
      MetricName: Failures
      Dimensions: [{Name: FunctionName, Value: !Ref StripeWebhookFunction}]
      Statistic: Sum
      Period: 900
      EvaluationPeriods: 1
      Threshold: 3
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  ExpirerFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The expirer has failed twice in a row.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref TrialExpirerFunction}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 2
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  ExpirerSilenceAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The expirer has not run for half an hour.
      Namespace: AWS/Lambda
      MetricName: Invocations
      Dimensions: [{Name: FunctionName, Value: !Ref TrialExpirerFunction}]
      Statistic: Sum
      Period: 1800
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: LessThanThreshold
      TreatMissingData: breaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  InvoicerFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The invoicer has failed in two periods of five minutes, so invoices or top-ups are late.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref InvoicerFunction}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 2
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  InvoicerSilenceAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The invoicer has not run for half an hour.
      Namespace: AWS/Lambda
      MetricName: Invocations
      Dimensions: [{Name: FunctionName, Value: !Ref InvoicerFunction}]
      Statistic: Sum
      Period: 1800
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: LessThanThreshold
      TreatMissingData: breaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  DispatcherFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The dispatcher has failed for a quarter of an hour, so events are late.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref EventDispatcherFunction}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 3
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  DisabledEndpointAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A webhook endpoint has been disabled, and its events wait.
      Namespace: Plangate
      MetricName: DisabledEndpoints
      Dimensions: [{Name: FunctionName, Value: !Ref EventDispatcherFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

Outputs:
  ApiUrl:
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  ConsoleUrl:
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/console
  SignInCallbackUrl:
    Description: For single sign-on, give this to your identity provider as the redirect URI.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/console/sign-in/callback
  WebhookUrl:
    Description: Give this to Stripe.
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/webhooks/stripe
  WebhookSecretArn:
    Description: Put the endpoint's signing secret here.
    Value: !Ref WebhookSecret
  ConnectWebhookSecretArn:
    Value: !Ref ConnectWebhookSecret
  TableName:
    Description: For plangate bootstrap, backup and restore.
    Value: !If [MakesTable, !Ref Table, !Ref ExistingTable]
