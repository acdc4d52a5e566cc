// The shop's own certificate authority, in the folder tls.
const DAY = 86_400;
const NEW_KEY = '-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes';
const CONFIGURATION = `[ca]
default_ca = shop
[shop]
database = issued
new_certs_dir = .
certificate = ca.crt
private_key = ca.key
rand_serial = yes
unique_subject = no
default_md = sha256
copy_extensions = copy
policy = names
[names]
commonName = supplied
`;

const fromNow = (seconds) =>
  new Date(Date.now() + seconds * 1000).toISOString().replace(/[-:T]|\.\d+/g, '');

export function createAuthority({ write, run }) {
  write('tls/ca.cnf', CONFIGURATION);
  run(
    `cd tls; touch issued; openssl req -x509 ${NEW_KEY} -subj /CN=shop-ca -keyout ca.key -out ca.crt`,
  );
}

/** Writes tls/NAME.crt, which was issued 90 days ago and is good for `seconds` more. A name keeps its key. */
export function issue({ run }, home, name, { address, seconds = 90 * DAY }) {
  run(
    `cd ${home}/tls
    [ -e ${name}.key ] || openssl ecparam -genkey -name prime256v1 -noout -out ${name}.key
    openssl req -new -key ${name}.key -subj /CN=${name} -addext subjectAltName=IP:${address} -out request
    openssl ca -config ca.cnf -batch -notext -startdate ${fromNow(-90 * DAY)} -enddate ${fromNow(seconds)} -in request -out draft
    touch -d '90 days ago' draft; mv draft ${name}.crt; rm request *.pem`,
  );
}

/** Replaces a certificate until the stage ends. */
export function reissue(stage, { home }, name, options) {
  const [file, kept] = [`${home}/tls/${name}.crt`, `${stage.directory}/kept`];
  stage.run(`cp -p ${file} ${kept}`);
  stage.undo(`mv ${kept} ${file}`);
  issue(stage, home, name, options);
}
