#cloud-config
# Turns a new Debian VM into a worker. Fill in the settings, and the address and checksum of your build of the package.
package_update: true
packages: [curl]
write_files:
  - path: /etc/pagefit/pagefit.env
    permissions: "0600"
    content: |
      PAGEFIT_DATABASE_URL=postgres://pagefit:PASSWORD@db.example.com/pagefit?sslmode=verify-full
      PAGEFIT_AMQP_URL=amqps://pagefit:PASSWORD@mq.example.com/%2f
      PAGEFIT_URL=https://pagefit.example.com
      PAGEFIT_TOKEN=TOKEN
      # To release the VM when there is no work, set this, and enable the line in the next file.
      #PAGEFIT_EXIT_WHEN_IDLE=15m
  - path: /etc/systemd/system/pagefit-worker.service.d/release.conf
    content: |
      [Unit]
      #SuccessAction=poweroff
runcmd:
  - |
    set -e
    curl -fsSL --retry 5 -o /var/tmp/pagefit.deb https://files.example.com/pagefit_0.1.0_amd64.deb
    echo "SHA256_OF_THE_PACKAGE  /var/tmp/pagefit.deb" | sha256sum --check
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-confold /var/tmp/pagefit.deb
    systemctl enable --now pagefit-worker
