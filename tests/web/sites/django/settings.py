"""The middleware of a new Django project, less what needs a database, behind a proxy that ends TLS."""

import secrets

SECRET_KEY = secrets.token_hex()
ALLOWED_HOSTS = [".localhost"]
ROOT_URLCONF = "views"
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
TEMPLATES = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": ["templates"]}]
